"""The questions that contenders are asked, and the right answers to them."""
