"""Text from users and for them: reading their files, and wording errors and logs."""
