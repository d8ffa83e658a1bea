usage:
  mandatory-flags:
    desc: Install the kuboflow package first, and name a study file.
    flags: --configfile config/quick.yaml
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: false
