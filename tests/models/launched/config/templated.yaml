/**:
  ros__parameters:
    owner: $(var robot)_owner
    fast: $(var fast)
    share: $(find-pkg-share launched)/config
