"""A pad in the browser: one page, and a bridge from it to the daemon. Its public face is `pend pad`."""
