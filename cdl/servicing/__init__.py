"""Asset servicing: entitlements, redemptions and the call lottery. Its rules are as pure as the core's."""
