# conda env create -f envs/environment.yaml && conda activate kuboflow && pip install --no-deps .
name: kuboflow
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
