"""Prosodic structure: phones, syllables, phrases, feet and speakers."""
