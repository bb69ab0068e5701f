"""What everything rests on: the calendar, settings, names, limits, errors, findings and published facts."""
