"""One OpenDSS engine holding one model, with a scratch folder for anything that it writes."""

import cmath
import math
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridres.errors import InputError, list_names
from gridres.solvers.guard import working_on
from gridres.solvers.opendss.contexts import (
    Context,
    borrow,
    confined,
    each,
    give_back,
    select,
    wipe,
)
from gridres.solvers.opendss.controls import close_except, open_conductors
from gridres.solvers.opendss.devices import open_normally_open
from gridres.solvers.opendss.script import Command, Script
from gridres.solvers.opendss.settling import hunting_controls
from gridres.solvers.opendss.syntax import FILE_CLASSES, quoted

# OpenDSS's defaults, 15 and 10, are too few for the IEEE 8500-node and 30-bus cases.
_ITERATIONS = 100
_CONTROL_LIMIT_ERROR = 485
NOT_FINITE = "some voltages are not finite"
_BY_METERS = ("alloc", "reduce")  # commands that change the circuit by what meters say
_CONTROLS_OFF, _CONTROLS_STATIC = -1, 0
# The engine's solver options. Their numbers may change between its versions, so a test pins them.
_KEEP_ORDERING, _KEEP_PRIMITIVES = 0x2, 0x10000000
_WHOLE_MATRIX = 2
_HOLDS_VOLTAGE = 3  # a model of generator
# Opening is twice as fast as disabling and leaves no floating node. But an opened generator goes
# on injecting and a control can close a capacitor again, so all other classes are disabled.
OPENED = ("Line.", "Transformer.", "AutoTrans.", "Reactor.")
IDEAL_PU = 1e-7  # an ideal source's impedance, on 1 MVA a phase; OpenDSS cannot take zero


class OpenedElements(NamedTuple):
    opened: list[tuple[str, list[tuple[int, int]]]]  # with the conductors that were open before
    disabled: list[str]

    def only(self, names: set[str]) -> "OpenedElements":
        return OpenedElements(
            [entry for entry in self.opened if entry[0] in names],
            [name for name in self.disabled if name in names],
        )


class Engine:
    def __init__(self, script: Script) -> None:
        self.script = script
        self.dss = borrow()
        self.faults: list[str] = []  # the short circuits that the model applies
        self.devices: list[str] = []  # the protection and switch controls that it leaves enabled
        self.broken_meters: list[str] = []  # why each was left out
        self.hunting: list[str] = []  # the controls that never settled in the last solve
        self._scratch = Path(tempfile.mkdtemp(prefix="gridres-"))
        self._release = weakref.finalize(self, _release, self.dss, self._scratch)
        for copy, (_, content) in script.data.items():
            (self._scratch / copy).write_bytes(content)

    @property
    def closed(self) -> bool:
        return not self._release.alive

    def close(self) -> None:
        self._release()

    def load(self) -> None:
        """Build the circuit afresh, with its switches in their normal state and unable to move."""
        dss = self.dss
        self.faults, self.broken_meters = [], []
        with confined():
            dss.Basic.DataPath(str(self._scratch))
            wipe(dss)
            for command in self.script.commands:
                working_on(command.place)
                self._run(command)
            working_on("")
            if not dss.Basic.NumCircuits():
                raise InputError(
                    f'{self.script.name}: the file defines no circuit ("New Circuit"). '
                    "Is it the model's master file?"
                )
            self.devices = self._disarm()
            open_normally_open(dss, self.devices)
            solution = dss.Solution
            solution.MaxIterations(max(solution.MaxIterations(), _ITERATIONS))
            solution.MaxControlIterations(max(solution.MaxControlIterations(), _ITERATIONS))
            if solution.ControlMode() != _CONTROLS_OFF:
                solution.ControlMode(_CONTROLS_STATIC)
            self._run(Command("makebuslist", self.script.name))
            if dss.SwtControls.Count():
                self.solve()  # a switch control acts only during a solve
                self.devices += self._disable("SwtControl")

    def reuse_factors(self) -> None:
        """Until the next `load`: rebuild only what an outage changes. Call it once solved.

        A load then keeps its admittance in the matrix whatever it draws, and injects the rest.
        """
        # The admittance of a generator that holds a voltage follows its kvar from state to state.
        if any(generator.Model() == _HOLDS_VOLTAGE for generator in self.dss.Generators):
            return
        self.dss.YMatrix.SolverOptions(_KEEP_ORDERING | _KEEP_PRIMITIVES)
        # Without this, the admittances that stay would be those of the first state.
        self.dss.Solution.BuildYMatrix(_WHOLE_MATRIX, False)

    def build_matrix(self) -> None:
        """Number the nodes and build every primitive, without solving. Ends `reuse_factors`."""
        self.dss.YMatrix.SolverOptions(0)
        self.dss.Solution.BuildYMatrix(_WHOLE_MATRIX, True)

    def set_bases(self, bases_kv: Mapping[str, float]) -> None:
        """Set line-to-neutral voltage bases, without which a dead bus may never converge."""
        for bus, kv in bases_kv.items():
            if self.dss.Circuit.SetActiveBus(bus) >= 0:
                self.dss.Text.Command(f"setkvbase bus={quoted(bus)} kvln={kv!r}")

    def take_out(self, elements: Iterable[str]) -> OpenedElements:
        outage = OpenedElements([], [])
        for name in elements:
            element = select(self.dss, name)
            if not element.Enabled():
                continue
            if name.startswith(OPENED):
                outage.opened.append((name, open_conductors(self.dss)))
                for terminal in range(1, element.NumTerminals() + 1):
                    element.Open(terminal, 0)
            else:
                element.Enabled(False)
                outage.disabled.append(name)
        return outage

    def put_back(self, outage: OpenedElements) -> None:
        for name, left_open in outage.opened:
            select(self.dss, name)
            close_except(self.dss, left_open)
        for name in outage.disabled:
            select(self.dss, name).Enabled(True)

    def close_ties(self, ties: Iterable[str]) -> OpenedElements:
        """Close normally open branches. Return how they were open, for `reopen`."""
        before = OpenedElements([], [])
        for name in ties:
            element = select(self.dss, name)
            before.opened.append((name, open_conductors(self.dss)))
            close_except(self.dss, [])
            if not element.Enabled():
                element.Enabled(True)
                before.disabled.append(name)
        return before

    def reopen(self, ties: OpenedElements) -> None:
        for name, left_open in ties.opened:
            select(self.dss, name)
            close_except(self.dss, left_open)
        for name in ties.disabled:
            select(self.dss, name).Enabled(False)

    def hold(self, phasors_kv: Mapping[str, complex]) -> list[str]:
        """Hold nodes at voltages to ground. Return the sources that do it, for `take_out`."""
        dss, sources = self.dss, []
        for number, (node, kv) in enumerate(phasors_kv.items()):
            name, ohms = f"Vsource.gridres_forming_{number}", IDEAL_PU * abs(kv) ** 2
            verb = "new" if dss.Circuit.SetActiveElement(name) < 0 else "edit"
            dss.Text.Command(
                f"{verb} {name} phases=1 basekv={abs(kv)} pu=1 "
                f"angle={math.degrees(cmath.phase(kv))} frequency={dss.Solution.Frequency()} "
                f"r1={ohms} x1={ohms} r0={ohms} x0={ohms}"
            )
            element = select(dss, name)
            element.BusNames([node, f"{node.rpartition('.')[0]}.0"])
            element.Enabled(True)
            sources.append(name)
        return sources

    def solve(self, *, warm: bool = False) -> str:
        """Solve, by default from a cold start. Return why that failed, or "" if it did not."""
        dss, self.hunting = self.dss, []
        try:
            dss.YMatrix.SolutionInitialized(warm)
            dss.Text.Command("solve")
        except dss.DSSException as error:
            if error.args[0] == _CONTROL_LIMIT_ERROR:
                self.hunting = hunting_controls(dss) or ["some controls"]
                rounds = dss.Solution.MaxControlIterations()
                return f"after {rounds} rounds, its controls still move: {list_names(self.hunting)}"
            return self._explain(error)
        if not dss.Solution.Converged():
            return f"no solution was found in {dss.Solution.MaxIterations()} iterations"
        if not np.isfinite(dss.Circuit.AllBusVMag()).all():
            return NOT_FINITE
        return ""

    def _run(self, command: Command) -> None:
        dss, disarmed = self.dss, []
        try:
            if command.solves and dss.Basic.NumCircuits():
                disarmed = self._disarm()
            if command.presumed_kind is not None and dss.Basic.NumCircuits():
                self._check_kind(command)
            dss.Text.Command(command.text)
        except dss.DSSException as error:
            if self._only_watches(command.kind):
                self.broken_meters.append(f"{command.place}: {self._explain(error)}")
                if dss.ActiveClass.ActiveClassName().lower() == command.kind:
                    dss.CktElement.Enabled(False)
            # The model's own solves run under its own limits; the intact solve is what counts.
            elif error.args[0] != _CONTROL_LIMIT_ERROR:
                raise InputError(f"{command.place}: {self._explain(error)}") from None
        for name in disarmed:  # the rest of the model may yet disable it
            select(dss, name).Enabled(True)

    def _only_watches(self, kind: str) -> bool:
        """Whether no object of a class can change the circuit."""
        if kind in ("energymeter", "sensor"):
            texts = (command.text.lower() for command in self.script.commands)
            return not any(text.lstrip().startswith(_BY_METERS) for text in texts)
        return kind == "monitor"

    def _check_kind(self, command: Command) -> None:
        """Refuse an edit that was checked as another class's: it might name a library."""
        kind = self.dss.ActiveClass.ActiveClassName()
        if kind.lower() != command.presumed_kind and kind.lower() in FILE_CLASSES:
            raise InputError(
                f"{command.place}: it is unclear which object this line edits. "
                f'Name the object, as in "Edit {kind}.name".'
            )

    def _disarm(self) -> list[str]:
        """Remove short circuits. Disable and return the protection: once tripped, it stays open."""
        self.faults += self._disable("Fault")
        return [name for kind in ("Fuse", "Recloser", "Relay") for name in self._disable(kind)]

    def _disable(self, kind: str) -> list[str]:
        """Disable a whole class, and return those that were enabled."""
        names = []
        for name in each(self.dss, kind):
            if self.dss.CktElement.Enabled():
                self.dss.CktElement.Enabled(False)
                names.append(f"{kind}.{name}")
        return names

    def _explain(self, error: Exception) -> str:
        number, message = error.args
        for copy, (name, _) in self.script.data.items():
            message = message.replace(str(self._scratch / copy), name).replace(copy, name)
        return f"{' '.join(message.split())} (OpenDSS error {number})"


def _release(dss: Context, scratch: Path) -> None:
    give_back(dss)
    shutil.rmtree(scratch, ignore_errors=True)
