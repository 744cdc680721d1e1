"""Files as other people's systems export them, which follow no format of ours."""
