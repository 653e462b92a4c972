tool=$(mktemp -d)
mkdir "$tool/bin"
if [ -n "$ROLECALL_ARCHIVE" ]; then
  case "$ROLECALL_ARCHIVE" in
    *://*) curl --silent --show-error --fail --location --retry 3 --max-time 120 --output "$tool/archive" "$ROLECALL_ARCHIVE" ;;
    *) cp "$ROLECALL_ARCHIVE" "$tool/archive" ;;
  esac
  if [ "$(sha256sum < "$tool/archive")" != "${ROLECALL_SHA256,,}  -" ]; then
    echo "error: the SHA-256 of ROLECALL_ARCHIVE is not ROLECALL_SHA256, so it is not installed"
    exit 1
  fi
  tar -xzf "$tool/archive" -C "$tool/bin" --strip-components=1
elif [ -z "$ROLECALL_SOURCE" ]; then
  echo "error: set ROLECALL_ARCHIVE and ROLECALL_SHA256 at the top of the pipeline, or else ROLECALL_SOURCE"
  exit 1
elif ! command -v cargo > /dev/null; then
  echo "error: ROLECALL_SOURCE needs a runner or an image that has Rust [= rust_version =] or later"
  exit 1
else
  read -ra source <<< "$ROLECALL_SOURCE"
  RUSTUP_TOOLCHAIN="${RUST_VERSION:-stable}" cargo install --locked --root "$tool" "${source[@]}" rolecall
fi
