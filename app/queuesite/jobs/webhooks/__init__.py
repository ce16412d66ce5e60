"""Webhooks, after the Standard Webhooks specification, sent from an outbox table."""
