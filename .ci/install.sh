# Sourced by the checks that need a program from Debian.

install_lock=$(realpath "${BASH_SOURCE[0]}")

install_packages() {
    local sudo=env
    [ "$(id -u)" = 0 ] || sudo=sudo
    # Checks run side by side, and apt fails if another has its lock.
    flock "$install_lock" $sudo apt-get update -qq
    flock "$install_lock" $sudo apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# need COMMAND PACKAGE...
need() {
    command -v "$1" >/dev/null || install_packages "${@:2}"
}

# need_file FILE PACKAGE...
need_file() {
    [ -e "$1" ] || install_packages "${@:2}"
}

# C and C++ compilers, and Boehm's collector.
need_c_toolchain() {
    need c++ g++
    cc -E -include gc.h -xc /dev/null >/dev/null 2>&1 || install_packages libgc-dev
}
