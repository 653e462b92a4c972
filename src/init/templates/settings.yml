# The URL of rolecall's release archive for Linux, or its path in this repository.
ROLECALL_ARCHIVE: ""
# The first word in the archive's .sha256 file.
ROLECALL_SHA256: ""
# Without an archive, every job compiles rolecall, which takes minutes. Say where `cargo install`
# finds it: "--git URL --rev COMMIT", or "--path FOLDER".
ROLECALL_SOURCE: ""
[% if not tenants[0].environment %]
# The value for --env, if the files declare environments.
ROLECALL_ENV: ""
[% endif %]
