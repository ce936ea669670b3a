"""Accounts, and signing in to them."""
