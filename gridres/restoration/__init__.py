"""From faults to interruptions without supply: crews, switching and islands over time."""
