# Written by trochee, and renewed by `trochee upgrade`. The settings are in params.yaml.
# `inputs` always runs, since DVC cannot see through links or tell trochee's version. It writes a
# checksum of all that each later stage depends on, so only those that are touched run again.
# Outputs persist, so that trochee replaces them and `dvc repro` deletes no file of yours.
# DVC has hidden originals of the results that people edit, and never touches the copies.
stages:
  demo:
    desc: Generate the synthetic corpus, if it is registered
    cmd: trochee stage demo
    params:
      - demo
      - seed
    outs:
      - corpora/demo:
          persist: true
  inputs:
    foreach: ${corpora}
    do:
      desc: See what has changed
      cmd: trochee stage inputs "${key}"
      always_changed: true
      params:
        - params.yaml:
      outs:
        - outputs/${key}/.trochee/inputs:
            persist: true
        - outputs/${key}/.trochee/job.json:
            persist: true
  pitch:
    foreach: ${corpora}
    do:
      desc: Read the corpus, and track pitch
      cmd: trochee stage pitch "${key}" --from corpus
      deps:
        - outputs/${key}/.trochee/inputs/pitch.json
      outs:
        - outputs/${key}/.trochee/work/corpus:
            persist: true
        - outputs/${key}/.trochee/work/pitch:
            persist: true
  stylise:
    foreach: ${corpora}
    do:
      desc: Cut units, remove phrase curves, fill gaps and stylise
      cmd: trochee stage stylise "${key}" --from units
      deps:
        - outputs/${key}/.trochee/inputs/stylise.json
        - outputs/${key}/.trochee/work/pitch
      outs:
        - outputs/${key}/.trochee/work/units:
            persist: true
        - outputs/${key}/.trochee/work/phrase:
            persist: true
        - outputs/${key}/.trochee/work/fill:
            persist: true
        - outputs/${key}/.trochee/work/stylise:
            persist: true
  cluster:
    foreach: ${corpora}
    do:
      desc: Find the classes and their compounds
      cmd: trochee stage merge "${key}" --from cluster
      deps:
        - outputs/${key}/.trochee/inputs/cluster.json
        - outputs/${key}/.trochee/work/stylise
      outs:
        - outputs/${key}/.trochee/work/cluster:
            persist: true
        - outputs/${key}/.trochee/work/teach:
            persist: true
        - outputs/${key}/.trochee/work/merge:
            persist: true
        - outputs/${key}/k.csv:
            persist: true
        - outputs/${key}/k_shapes.csv:
            persist: true
        - outputs/${key}/tree.csv:
            persist: true
        - outputs/${key}/phrases.csv:
            persist: true
        - outputs/${key}/.trochee/manifest/cluster.json:
            persist: true
        - outputs/${key}/classes.csv:
            persist: true
        - outputs/${key}/.trochee/originals/to_label.csv:
            persist: true
        - outputs/${key}/.trochee/manifest/teach.json:
            persist: true
        - outputs/${key}/patterns.csv:
            persist: true
        - outputs/${key}/.trochee/manifest/merge.json:
            persist: true
  alignment:
    foreach: ${corpora}
    do:
      desc: Measure alignment, and write the tables and TextGrids
      cmd: trochee stage export "${key}" --from apm
      deps:
        - outputs/${key}/.trochee/inputs/alignment.json
        - outputs/${key}/.trochee/work/merge
      outs:
        - outputs/${key}/.trochee/work/apm:
            persist: true
        - outputs/${key}/.trochee/work/segmental:
            persist: true
        - outputs/${key}/.trochee/work/generator:
            persist: true
        - outputs/${key}/.trochee/work/export:
            persist: true
        - outputs/${key}/apm.csv:
            persist: true
        - outputs/${key}/apm_rules.csv:
            persist: true
        - outputs/${key}/apm_accents.csv:
            persist: true
        - outputs/${key}/apm_accents_rules.csv:
            persist: true
        - outputs/${key}/apm_sqrt.csv:
            persist: true
        - outputs/${key}/apm_by.csv:
            persist: true
        - outputs/${key}/apm_turns.csv:
            persist: true
        - outputs/${key}/apm_turns_by.csv:
            persist: true
        - outputs/${key}/apm_accounts.csv:
            persist: true
        - outputs/${key}/.trochee/manifest/apm.json:
            persist: true
        - outputs/${key}/segmental.csv:
            persist: true
        - outputs/${key}/segmental_fit.csv:
            persist: true
        - outputs/${key}/.trochee/manifest/segmental.json:
            persist: true
        - outputs/${key}/units.csv:
            persist: true
        - outputs/${key}/compounds.csv:
            persist: true
        - outputs/${key}/contours.csv:
            persist: true
        - outputs/${key}/files.csv:
            persist: true
        - outputs/${key}/frames.parquet:
            persist: true
        - outputs/${key}/metrics.json:
            persist: true
        - outputs/${key}/model.json:
            persist: true
        - outputs/${key}/lexicon.csv:
            persist: true
        - outputs/${key}/utterances.csv:
            persist: true
        - outputs/${key}/.trochee/originals/textgrids:
            persist: true
        - outputs/${key}/.trochee/manifest/export.json:
            persist: true
  report:
    foreach: ${corpora}
    do:
      desc: Compare tagging schemes, and draw the report
      cmd: trochee stage report "${key}" --from tagging
      deps:
        - outputs/${key}/.trochee/inputs/report.json
        - outputs/${key}/.trochee/work/export
      outs:
        - outputs/${key}/.trochee/work/tagging:
            persist: true
        - outputs/${key}/.trochee/work/report:
            persist: true
        - outputs/${key}/tagging.csv:
            persist: true
        - outputs/${key}/tagging_differences.csv:
            persist: true
        - outputs/${key}/tagging_syllables.csv:
            persist: true
        - outputs/${key}/crossings.csv:
            persist: true
        - outputs/${key}/crossing_cells.csv:
            persist: true
        - outputs/${key}/.trochee/manifest/tagging.json:
            persist: true
        - outputs/${key}/report.html:
            persist: true
        - outputs/${key}/.trochee/originals/plots:
            persist: true
        - outputs/${key}/.trochee/manifest/report.json:
            persist: true
      metrics:
        - outputs/${key}.json:
            persist: true
      plots:
        - outputs/${key}/.trochee/plots/classes.csv:
            persist: true
            template: scatter
            title: '${key}: the contour of each class'
            x: time
            y: f0_st
            x_label: Time, as a share of the unit
            y_label: Semitones
        - outputs/${key}/.trochee/plots/k.csv:
            persist: true
            template: linear
            title: '${key}: variation explained by k classes'
            x: k
            y: explained
        - outputs/${key}/.trochee/plots/tagging.csv:
            persist: true
            template: bar_horizontal
            title: '${key}: variation explained by each tagging scheme'
            x: explained
            y: scheme
