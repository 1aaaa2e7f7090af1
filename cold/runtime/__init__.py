"""What any layer may need to run: compiling, threads, progress, notices, undoing and files."""
