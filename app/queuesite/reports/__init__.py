"""Everything that is worded for people: summaries, the report and the exports."""
