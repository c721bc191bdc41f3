"""The site: one MkDocs configuration and theme, for tapewire's own pages and for a user's specs."""
