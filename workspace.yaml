load_from:
  - python_module:
      module_name: assets
      location_name: bgs_pipeline
      working_directory: .
