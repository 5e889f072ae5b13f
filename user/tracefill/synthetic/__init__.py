"""Modelled data and gap patterns."""
