- id: roswright-fmt
  name: roswright fmt
  entry: roswright fmt
  language: system
  files: \.rw$
- id: roswright-check
  name: roswright check
  entry: roswright check
  args: [.]
  language: system
  pass_filenames: false
  files: (\.(rw|aadl|asn|ya?ml|xml|py|msg|srv|action|[ch](pp|xx)?|cc|hh|cmake|cfg|toml)|CMakeLists\.txt)$
