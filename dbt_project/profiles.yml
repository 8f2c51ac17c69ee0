# forecrowd runs dbt in a scratch folder that holds a copy of the warehouse under this name.
forecrowd:
  target: copy
  outputs:
    copy:
      type: duckdb
      path: warehouse.duckdb
      threads: 2
      settings:
        autoinstall_known_extensions: false
