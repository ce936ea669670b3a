"""The manual in docs/, as the app shows it: its files, its pages as HTML, its search and its glossary."""
