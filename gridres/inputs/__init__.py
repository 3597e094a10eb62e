"""Reading what users type and save: studies, tables and quantities."""
