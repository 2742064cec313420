"""The state of one open recording. These objects hold and change it; widgets only draw it."""
