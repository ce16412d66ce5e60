"""The questions that planners ask, as plain functions from documents to documents."""
