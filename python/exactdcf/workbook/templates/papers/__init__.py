"""The templates that mirror the papers' tables. docs/templates.md says which mirrors which."""
