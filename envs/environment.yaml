# For `snakemake --sdm conda`, and for `conda env create --name robustock --file envs/environment.yaml`.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable ..
