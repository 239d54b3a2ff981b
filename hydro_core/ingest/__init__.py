"""From sources to the stored raw record, and from that to signals in working units."""
