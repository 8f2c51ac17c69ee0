"""The file and its archive: opening, locking, drafting and publishing; formats and migrations."""
