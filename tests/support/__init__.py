"""What the tests share: helpers, sample files and stores of earlier releases."""
