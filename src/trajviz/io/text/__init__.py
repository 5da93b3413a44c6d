"""Tables in text files, as instruments and spreadsheets write them."""
