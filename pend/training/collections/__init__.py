"""From public collections of ink, as they are downloaded, to the files that training and the benchmarks read."""
