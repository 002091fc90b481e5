"""What is kept in JetStream: queues, records and objects."""
