"""How long a cogeneration plant lasts."""
