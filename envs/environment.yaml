# For `snakemake --sdm conda`. Snakemake builds it in .snakemake/conda/, two folders below the project.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint ../../envs/requirements.txt
      - --editable ../..
