# Sourced by the checks that compile C. Installs a C++ compiler and Boehm's collector if need be.
if ! command -v c++ >/dev/null || ! cc -E -include gc.h -xc /dev/null >/dev/null 2>&1; then
    sudo=$([ "$(id -u)" = 0 ] && echo env || echo sudo)
    $sudo apt-get update -qq
    $sudo apt-get install -y -qq g++ libgc-dev >/dev/null
fi
