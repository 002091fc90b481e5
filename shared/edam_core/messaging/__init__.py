"""Services on NATS: messages, durable queues, stored tables and the worker loop."""
