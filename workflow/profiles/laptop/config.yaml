# Every run uses these settings, on a cluster too. In a checkout, profiles/default points here.
nolock: true # kuboflow holds a lock of its own, which a kill cannot leave behind
rerun-incomplete: true
rerun-triggers: mtime
keep-going: true
scheduler: greedy
