"""The HTML pages. Every form works without JavaScript, passkeys aside."""
