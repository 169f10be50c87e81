"""The app: a session, and the pages that follow it."""
