# Fails unless each file of src/core includes only its own layer, the layers before it, the
# standard library and Eigen. R's headers are none of these.

BEGIN {
  count = split("numeric transform indicator law unit area predict bootstrap pool selection compare", layers, " ")
  for (i = 1; i <= count; i++) rank[layers[i]] = i
}

function reject(reason) {
  printf "%s:%d: %s\n", FILENAME, FNR, reason
  failed = 1
}

FNR == 1 {
  if (split(FILENAME, path, "/") != 4 || !(path[3] in rank)) reject("is not directly in a layer")
  layer = path[3]
}

/^[ \t]*#[ \t]*include/ {
  match($0, /["<][^">]+/)
  header = substr($0, RSTART + 1, RLENGTH - 1)
  if (header ~ /^core\/[a-z]+\/[a-z0-9_]+\.h$/) {
    split(header, parts, "/")
    if (!(parts[2] in rank) || rank[parts[2]] > rank[layer]) reject(layer " may not use " header)
  } else if (header !~ /^([a-z_]+|(immintrin|cpuid|arm_neon|pthread|unistd)\.h|Eigen\/[A-Za-z]+)$/) {
    reject("the core may not use " header)
  }
}

END { exit failed }
