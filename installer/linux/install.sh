#!/bin/sh
# Put this folder's gazelabel in your menu and in ~/.local/bin. The folder stays where it is.
#   ./install.sh            install, or take over from an earlier bundle
#   ./install.sh --remove   take it out again; labels and settings are kept
set -eu

bundle=$(CDPATH= cd -- "$(dirname -- "$0")" && pwd -P)
share=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$share/applications/gazelabel.desktop
link=$HOME/.local/bin/gazelabel

# pip and pipx put their command in the same place, and it is not ours to replace or remove.
link_is_a_bundles() {
    [ -L "$link" ] && { [ ! -e "$link" ] || [ -d "$(dirname -- "$(readlink -- "$link")")/_internal" ]; }
}

install() {
    mkdir -p "$share/applications" "$share/icons" "$HOME/.local/bin"
    cp -R "$bundle/icons/hicolor" "$share/icons/"
    # A desktop entry escapes its command twice: as an argument, and then as a string.
    program=$(printf '%s' "$bundle/gazelabel" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
    while IFS= read -r line; do
        case $line in
            Exec=gazelabel*) printf 'Exec="%s"%s\n' "$program" "${line#Exec=gazelabel}" ;;
            *) printf '%s\n' "$line" ;;
        esac
    done < "$bundle/gazelabel.desktop" > "$entry"
    echo "gazelabel is in your menu. If you move this folder, run install.sh again."
    if [ -e "$link" ] && ! link_is_a_bundles; then
        printf '%s\n' "$link belongs to another installation, and was left alone."
    else
        ln -sfn "$bundle/gazelabel" "$link"
        printf '%s\n' "The command is $link"
    fi
}

remove() {
    rm -f "$entry" "$share"/icons/hicolor/*/apps/gazelabel.png
    if link_is_a_bundles; then rm "$link"; fi
    printf '%s\n' "gazelabel is out of your menu, and you can delete $bundle. Labels and settings were kept."
}

case $* in
    "") install ;;
    --remove) remove ;;
    *) echo "usage: install.sh [--remove]" >&2; exit 2 ;;
esac
