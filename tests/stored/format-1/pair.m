function mpc = pair
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0 0 1 1 0 220 1 1.1 0.9;
  2 1 100 20 0 0 1 1 0 220 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 999 -999 1 100 1 999 0;
];
mpc.branch = [
  1 2 0.005 0.02 0 200 200 200 0 0 1 -360 360;
];
