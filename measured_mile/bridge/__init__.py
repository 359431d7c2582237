"""The bridge page: its server, and in `page` what the browser is given."""
