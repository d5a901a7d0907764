"""Drawings, documents and notebook display. Private: use the names that `rpgt` exports."""
