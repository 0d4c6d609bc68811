# Usage: awk -f relative-path.awk FROM TO
#
# Prints the way from one directory to another, neither of which has to exist. Only GNU's realpath can.

function components(path, kept,    parts, n, i, length_kept) {
    n = split(path ~ /^(\/|[A-Za-z]:|$)/ ? path : ENVIRON["PWD"] "/" path, parts, "/")
    for (i = 1; i <= n; i++) {
        if (parts[i] == "..") length_kept -= length_kept > 0
        else if (parts[i] != "" && parts[i] != ".") kept[++length_kept] = parts[i] ""
    }
    return length_kept + 0
}

BEGIN {
    from_length = components(ARGV[1], from)
    to_length = components(ARGV[2], to)
    for (common = 0; common < from_length && from[common + 1] == to[common + 1];) common++
    for (i = common; i < from_length; i++) way = way "/.."
    for (i = common; i < to_length; i++) way = way "/" to[i + 1]
    print (way == "" ? "." : substr(way, 2))
}
