packages:
  - packages/*
  - bench

# esbuild's binary comes in a platform package, so its install script is not needed.
allowBuilds:
  esbuild: false
