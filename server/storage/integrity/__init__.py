"""What tells whole files from damaged ones, and the check and the backup of a data folder. See docs/storage.md."""
