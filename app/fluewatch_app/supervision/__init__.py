"""Running the parts of Fluewatch as child processes of one command."""
