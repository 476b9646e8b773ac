"""Distance matrices as data: reading their text forms, checking them, and the labels that each table can hold."""
