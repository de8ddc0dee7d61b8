"""Read a stock file: whose each row is, what each column is for, which rows count, and the batches that they hold."""
