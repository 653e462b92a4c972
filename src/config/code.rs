//! The stable codes of diagnostics. Scripts match on them: add, but never rename.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

macro_rules! codes {
    ($($severity:ident $variant:ident $name:literal $summary:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$variant => Severity::$severity,)*
                }
            }

            pub fn summary(self) -> &'static str {
                match self {
                    $(Self::$variant => $summary,)*
                }
            }
        }
    };
}

codes! {
    Error NoFiles "no-files" "There is no desired-state file";
    Error SeveralDefaults "several-defaults" "More than one of the default paths exists";
    Error Unreadable "unreadable" "A file or folder cannot be read";
    Error UnsafeLink "unsafe-link" "A symbolic link leads away from the desired-state files";
    Error TooLarge "too-large" "The files are too large or too many, nest too deeply or expand too far";
    Error Encoding "encoding" "A file is neither UTF-8 nor UTF-16";
    Error EmptyFile "empty-file" "A file holds nothing";
    Error MergeConflict "merge-conflict" "A file holds the markers of a merge conflict";
    Error Syntax "syntax" "A file is not valid YAML or TOML";
    Error MissingVersion "missing-version" "A file does not state its version";
    Error NewerVersion "newer-version" "A file is written for a newer rolecall";
    Error UnknownKey "unknown-key" "A key is not part of the format";
    Error MissingKey "missing-key" "A required key is left out";
    Error WrongType "wrong-type" "A value is text, a list or a table where another is needed";
    Error InvalidValue "invalid-value" "A value is not one that its key takes";
    Error AmbiguousMembers "ambiguous-members" "`members` or `users` has no value";
    Error Duplicate "duplicate" "A key, a name or an application id is declared twice";
    Error EnvironmentNeeded "environment-needed" "The files declare environments and none is chosen";
    Error UnknownEnvironment "unknown-environment" "An environment is chosen or named, but not declared";
    Error UndefinedVariable "undefined-variable" "A variable has no value";
    Error InvalidVariable "invalid-variable" "A variable's name or placeholder is malformed";
    Error Limit "limit" "Text is empty, or text or a count is more than the server takes";
    Error CaseClash "case-clash" "Two names differ only in letter case";
    Error UnknownReference "unknown-reference" "A reference names something that is not declared";
    Error AmbiguousReference "ambiguous-reference" "A reference could mean two roles";
    Error ForeignPermission "foreign-permission" "A role names another application's permission";
    Error NestingCycle "nesting-cycle" "Groups nest each other";
    Error PreviousName "previous-name" "A previous name is still declared, or is claimed twice";
    Error IgnoredRecord "ignored-record" "A declared or previous name matches `ignore`";
    Error CoreOnly "core-only" "The files declare tenant-wide roles for the extension";
    Error CoreNameClash "core-name-clash" "Two roles would have one name in Core";
    Error UsersNeeded "users-needed" "On Core, a group gives a role that has no `users`";
    Error MembersNeeded "members-needed" "On Core, a group has roles but neither `members` nor `mappings`";
    Error InvalidCheck "invalid-check" "A check has none of the forms, or cannot fail";
    Error CheckFailed "check-failed" "A check does not hold";
    Warning CheckUnjudged "check-unjudged" "A check cannot be judged without the tenant";
    Warning CheckWillFail "check-will-fail" "A check will fail once an entry expires";
    Warning CheckSkipped "check-skipped" "A check is not made in an environment that lacks one item of its lists";
    Warning Expired "expired" "An entry's `until` has passed";
    Warning NotEnforced "not-enforced" "A setting or a list cannot be enforced on Core";
    Warning UnusedPermission "unused-permission" "No role holds a permission";
    Warning EmptyRole "empty-role" "A role has no permissions";
    Warning UnheldRole "unheld-role" "The files give a role to no group and no user";
    Warning UnreachableRole "unreachable-role" "On the extension, the roles of a `resource_server` reach no login";
    Warning SpaceInScope "space-in-scope" "On Core, a permission's name holds a space";
    Warning DoubtfulUser "doubtful-user" "A user is neither in `people` nor like one id, or is both";
    Warning RepeatedItem "repeated-item" "A list names one thing twice";
    Warning InvisibleCharacter "invisible-character" "A name or id holds a character that cannot be seen";
    Warning LookAlike "look-alike" "Two different names look the same, or a word mixes alphabets";
    Warning UndeclaredProtected "undeclared-protected" "`protect` names a record that is not declared";
    Warning VariableInKey "variable-in-key" "A key holds a variable, which is never filled in there";
    Warning UnusedVariable "unused-variable" "The files never use a variable that `--var` sets";
}
