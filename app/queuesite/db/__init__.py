"""Tables, transactions and the schema's version, on Postgres and SQLite."""
