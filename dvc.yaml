# Written by trochee; the settings are in params.yaml. Each stage runs once for each corpus.
# Results are plain files (cache: false) that trochee itself replaces (persist: true), so DVC
# never deletes a file of yours.
stages:
  demo:
    cmd: trochee demo corpora/demo --params params.yaml
    deps:
      - pipeline/trochee/alignment
      - pipeline/trochee/errors.py
      - pipeline/trochee/formats
      - pipeline/trochee/records.py
      - pipeline/trochee/scales.py
      - pipeline/trochee/simulation
      - pipeline/trochee/synthesis
      - stages/trochee_stages/commands/__init__.py
      - stages/trochee_stages/commands/demo
      - stages/trochee_stages/commands/options.py
      - stages/trochee_stages/runner
    params:
      - demo
      - seed
    outs:
      - corpora/demo:
          cache: false
          persist: true
  settings:
    foreach: ${corpora}
    do:
      cmd: trochee stage settings "${key}"
      params:
        - corpora.${key}
        - preset
      outs:
        - outputs/${key}/.trochee/overrides:
            cache: false
            persist: true
  corpus:
    foreach: ${corpora}
    do:
      desc: Reading the corpus
      cmd: trochee stage corpus "${key}"
      deps:
        - ${item.path}
        - outputs/${key}/.trochee/overrides/corpus.json
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/records.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/corpus
      params:
        - input
        - tiers
        - units
      outs:
        - outputs/${key}/.trochee/work/corpus:
            cache: false
            persist: true
  pitch:
    foreach: ${corpora}
    do:
      desc: Tracking pitch
      cmd: trochee stage pitch "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/overrides/pitch.json
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/pitch
      params:
        - pitch
      outs:
        - outputs/${key}/.trochee/work/pitch:
            cache: false
            persist: true
  units:
    foreach: ${corpora}
    do:
      desc: Cutting units
      cmd: trochee stage units "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/overrides/units.json
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/units.py
      params:
        - units
      outs:
        - outputs/${key}/.trochee/work/units:
            cache: false
            persist: true
  phrase:
    foreach: ${corpora}
    do:
      desc: Estimating phrase curves
      cmd: trochee stage phrase "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/overrides/phrase.json
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/units.py
      params:
        - phrase
        - seed
      outs:
        - outputs/${key}/.trochee/work/phrase:
            cache: false
            persist: true
  fill:
    foreach: ${corpora}
    do:
      desc: Filling gaps
      cmd: trochee stage fill "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/overrides/fill.json
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/units.py
      params:
        - fill
        - seed
      outs:
        - outputs/${key}/.trochee/work/fill:
            cache: false
            persist: true
  stylise:
    foreach: ${corpora}
    do:
      desc: Stylising contours
      cmd: trochee stage stylise "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/overrides/stylise.json
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/units.py
      params:
        - stylise
        - seed
      outs:
        - outputs/${key}/.trochee/work/stylise:
            cache: false
            persist: true
  cluster:
    foreach: ${corpora}
    do:
      desc: Finding classes
      cmd: trochee stage cluster "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/work/stylise
        - outputs/${key}/.trochee/overrides/cluster.json
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/sampling.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/cluster
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/units.py
      params:
        - cluster
        - edits
        - seed
      outs:
        - outputs/${key}/.trochee/work/cluster:
            cache: false
            persist: true
        - outputs/${key}/classes.csv:
            cache: false
            persist: true
  merge:
    foreach: ${corpora}
    do:
      desc: Merging neighbours
      cmd: trochee stage merge "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/work/stylise
        - outputs/${key}/.trochee/work/cluster
        - outputs/${key}/.trochee/overrides/merge.json
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/sampling.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/cluster
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/merge.py
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/units.py
      params:
        - merge
        - seed
      outs:
        - outputs/${key}/.trochee/work/merge:
            cache: false
            persist: true
        - outputs/${key}/patterns.csv:
            cache: false
            persist: true
  apm:
    foreach: ${corpora}
    do:
      desc: Measuring alignment
      cmd: trochee stage apm "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/work/stylise
        - outputs/${key}/.trochee/work/cluster
        - outputs/${key}/.trochee/work/merge
        - outputs/${key}/.trochee/overrides/apm.json
        - pipeline/trochee/alignment
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/sampling.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/apm.py
        - stages/trochee_stages/steps/cluster
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/merge.py
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/units.py
      params:
        - apm
        - seed
      outs:
        - outputs/${key}/.trochee/work/apm:
            cache: false
            persist: true
        - outputs/${key}/apm.csv:
            cache: false
            persist: true
  segmental:
    foreach: ${corpora}
    do:
      desc: Measuring segmental effects
      cmd: trochee stage segmental "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/work/stylise
        - outputs/${key}/.trochee/work/cluster
        - outputs/${key}/.trochee/work/merge
        - outputs/${key}/.trochee/work/apm
        - outputs/${key}/.trochee/overrides/segmental.json
        - pipeline/trochee/alignment
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/sampling.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/apm.py
        - stages/trochee_stages/steps/cluster
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/merge.py
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/segmental.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/units.py
      params:
        - apm
        - seed
      outs:
        - outputs/${key}/.trochee/work/segmental:
            cache: false
            persist: true
  generator:
    foreach: ${corpora}
    do:
      desc: Fitting the generator
      cmd: trochee stage generator "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/work/stylise
        - outputs/${key}/.trochee/work/cluster
        - outputs/${key}/.trochee/work/merge
        - outputs/${key}/.trochee/work/apm
        - outputs/${key}/.trochee/work/segmental
        - outputs/${key}/.trochee/overrides/generator.json
        - pipeline/trochee/alignment
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/sampling.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - pipeline/trochee/synthesis
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/apm.py
        - stages/trochee_stages/steps/cluster
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/generator.py
        - stages/trochee_stages/steps/merge.py
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/units.py
      params:
        - seed
      outs:
        - outputs/${key}/.trochee/work/generator:
            cache: false
            persist: true
  export:
    foreach: ${corpora}
    do:
      desc: Writing tables and TextGrids
      cmd: trochee stage export "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/work/stylise
        - outputs/${key}/.trochee/work/cluster
        - outputs/${key}/.trochee/work/merge
        - outputs/${key}/.trochee/work/apm
        - outputs/${key}/.trochee/work/segmental
        - outputs/${key}/.trochee/work/generator
        - outputs/${key}/.trochee/overrides/export.json
        - pipeline/trochee/alignment
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/sampling.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/apm.py
        - stages/trochee_stages/steps/cluster
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/export
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/merge.py
        - stages/trochee_stages/steps/order.py
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/units.py
      params:
        - preset
        - export
      outs:
        - outputs/${key}/.trochee/work/export:
            cache: false
            persist: true
        - outputs/${key}/units.csv:
            cache: false
            persist: true
        - outputs/${key}/compounds.csv:
            cache: false
            persist: true
        - outputs/${key}/files.csv:
            cache: false
            persist: true
        - outputs/${key}/frames.parquet:
            cache: false
            persist: true
        - outputs/${key}/model.json:
            cache: false
            persist: true
      metrics:
        - outputs/${key}/metrics.json:
            cache: false
            persist: true
  tagging:
    foreach: ${corpora}
    do:
      desc: Comparing tagging schemes
      cmd: trochee stage tagging "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/work/stylise
        - outputs/${key}/.trochee/work/cluster
        - outputs/${key}/.trochee/work/merge
        - outputs/${key}/.trochee/work/apm
        - outputs/${key}/.trochee/work/segmental
        - outputs/${key}/.trochee/work/generator
        - outputs/${key}/.trochee/work/export
        - outputs/${key}/.trochee/overrides/tagging.json
        - pipeline/trochee/alignment
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/sampling.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - pipeline/trochee/tagging
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/apm.py
        - stages/trochee_stages/steps/cluster
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/export
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/merge.py
        - stages/trochee_stages/steps/order.py
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/tagging
        - stages/trochee_stages/steps/units.py
      params:
        - tagging
        - seed
      outs:
        - outputs/${key}/.trochee/work/tagging:
            cache: false
            persist: true
        - outputs/${key}/tagging.csv:
            cache: false
            persist: true
  report:
    foreach: ${corpora}
    do:
      desc: Drawing the report
      cmd: trochee stage report "${key}"
      deps:
        - outputs/${key}/.trochee/work/corpus
        - outputs/${key}/.trochee/work/pitch
        - outputs/${key}/.trochee/work/units
        - outputs/${key}/.trochee/work/phrase
        - outputs/${key}/.trochee/work/fill
        - outputs/${key}/.trochee/work/stylise
        - outputs/${key}/.trochee/work/cluster
        - outputs/${key}/.trochee/work/merge
        - outputs/${key}/.trochee/work/apm
        - outputs/${key}/.trochee/work/segmental
        - outputs/${key}/.trochee/work/generator
        - outputs/${key}/.trochee/work/export
        - outputs/${key}/.trochee/work/tagging
        - outputs/${key}/.trochee/overrides/report.json
        - pipeline/trochee/alignment
        - pipeline/trochee/classes
        - pipeline/trochee/decomposition
        - pipeline/trochee/errors.py
        - pipeline/trochee/formats
        - pipeline/trochee/pitch
        - pipeline/trochee/records.py
        - pipeline/trochee/sampling.py
        - pipeline/trochee/scales.py
        - pipeline/trochee/segmentation
        - pipeline/trochee/structure
        - pipeline/trochee/tagging
        - stages/trochee_stages/report
        - stages/trochee_stages/runner
        - stages/trochee_stages/steps/__init__.py
        - stages/trochee_stages/steps/apm.py
        - stages/trochee_stages/steps/cluster
        - stages/trochee_stages/steps/corpus
        - stages/trochee_stages/steps/export
        - stages/trochee_stages/steps/fill
        - stages/trochee_stages/steps/merge.py
        - stages/trochee_stages/steps/order.py
        - stages/trochee_stages/steps/phrase
        - stages/trochee_stages/steps/pitch
        - stages/trochee_stages/steps/sampling.py
        - stages/trochee_stages/steps/segmental.py
        - stages/trochee_stages/steps/stylise.py
        - stages/trochee_stages/steps/tagging
        - stages/trochee_stages/steps/units.py
      params:
        - report
        - seed
      outs:
        - outputs/${key}/.trochee/work/report:
            cache: false
            persist: true
        - outputs/${key}/report.html:
            cache: false
            persist: true
      plots:
        - outputs/${key}/plots/classes.png:
            cache: false
            persist: true
        - outputs/${key}/plots/choice_of_k.png:
            cache: false
            persist: true
