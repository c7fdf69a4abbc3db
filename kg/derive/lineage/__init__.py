"""What each thing in a study is made from, between the protocol and the displays."""
