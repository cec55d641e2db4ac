"""What every part of the engine shares: files, fields, lengths, messages and batches."""
