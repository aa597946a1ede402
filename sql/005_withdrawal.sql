-- A linked account keeps its groups, so that `role_map` is applied at each use. `role_claim` names
-- the claim that they came from, and is null until the account next signs in. For such an account
-- `role_sources` lists, for each stored role, the groups that could have granted it.
ALTER TABLE outside_accounts ADD COLUMN role_claim TEXT;
ALTER TABLE outside_accounts ADD COLUMN group_names TEXT NOT NULL DEFAULT '[]';
ALTER TABLE outside_accounts ADD COLUMN groups_complete INTEGER NOT NULL DEFAULT 1;
ALTER TABLE outside_accounts ADD COLUMN role_sources TEXT NOT NULL DEFAULT '{}';
ALTER TABLE outside_accounts ADD COLUMN attribute_claims TEXT NOT NULL DEFAULT '{}';

-- Names that an app may still know as someone's. The audit trail has those of the past.
CREATE TABLE former_usernames (
    username_key TEXT PRIMARY KEY
);
INSERT INTO former_usernames (username_key)
SELECT DISTINCT target_key FROM audit
WHERE target_key <> '' AND action NOT LIKE 'key.%' AND target_key <> '*'
AND NOT EXISTS (SELECT 1 FROM users WHERE users.username_key = audit.target_key);

-- Whether a token was made with a second factor. An older one was if its owner had one by then.
ALTER TABLE tokens ADD COLUMN second_factor INTEGER NOT NULL DEFAULT 0;
UPDATE tokens SET second_factor = 1 WHERE EXISTS (
    SELECT 1 FROM users JOIN audit ON audit.target_key = users.username_key
    WHERE users.id = tokens.user_id AND users.has_factor = 1
    AND audit.action = 'factor.added' AND audit.at <= tokens.created_at
) OR EXISTS (
    SELECT 1 FROM passkeys
    WHERE passkeys.user_id = tokens.user_id AND passkeys.created_at <= tokens.created_at
);

-- When a device was trusted, so that a shorter `two_factor.trusted_device` applies to it.
ALTER TABLE devices ADD COLUMN trusted_at DOUBLE PRECISION;
UPDATE devices SET trusted_at = last_used_at WHERE trusted_until IS NOT NULL;
