"""Folders, archives and URLs.

Takes the inputs that a user names. Gives each file or member as a `Source`, and its bytes. Knows
nothing of what files hold, so it imports no format or layout.
"""
