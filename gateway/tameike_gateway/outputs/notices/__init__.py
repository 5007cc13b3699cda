"""Tell people of alerts, through Apprise, from a durable outbox."""
