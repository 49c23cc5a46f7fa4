# Settings for trochee. Change one, then run `dvc repro`: only what depends on it is redone.

# The corpora to analyse; `trochee add NAME PATH` adds one. Results go to outputs/NAME.
# Any setting below can be repeated under a corpus, and then holds for that corpus alone:
#   mine:
#     path: corpora/mine
#     cluster:
#       k: 4
corpora:
  demo:
    path: corpora/demo  # synthetic: generated from the settings under `demo`

# reichel follows that paper's recipe to the letter. A preset changes only the settings that you
# have left at their defaults.
preset: default

# Seed of every random choice.
seed: 0

# How files are read.
input:
  # An F0 table's column of tokens, or several with commas; empty detects it.
  token_column: ""
  # An F0 table's column of times; empty detects it, none goes by the rows.
  time_column: ""
  # An F0 table's column of F0, or the first of several; empty detects it.
  f0_column: ""
  # The column of speakers in an F0 table or metadata.csv; empty detects it, none uses no
  # column.
  speaker_column: ""
  # An F0 table's column of the tracker's voicing or confidence; empty detects it, none uses
  # every F0 value.
  voicing_column: ""
  # A point of an F0 table is unvoiced if that column is under this value.
  min_confidence: 0.5
  # The unit of an F0 table's values: hz, semitones, cents, mel, erb, bark, ln, log10, or z for
  # standard scores.
  f0_unit: auto
  # The Hz of 0 semitones or cents in an F0 table; 0 is unknown, unless the values show that it
  # is 1 Hz.
  f0_reference_hz: 0.0
  # The unit of an F0 table's times: s, ms, or steps through each token.
  time_unit: auto
  # The language of the transcripts: a code such as de or cmn, or letters to read the spelling
  # as phones. If empty, only English is aligned.
  language: ""
  # A pronouncing dictionary in the Montreal Forced Aligner's form, whose words override the
  # built-in pronunciations.
  dictionary: ""
  # For input.language=letters, a CSV file with the columns letters and ipa, for the spellings
  # that are not IPA.
  letters: ""
  # Encoding of text that is not Unicode, such as cp1250; empty guesses.
  encoding: ""
  # The audio channel to use, from 1; 0 mixes them, or finds each speaker's own.
  channel: 0
  # The alphabet of the phones; sampa includes X-SAMPA, disc is CELEX's, lexique is French, cv
  # is labels such as C1 and V1, and table uses input.phone_table alone.
  phone_set: auto
  # A CSV file with the columns phone and class, to add to the phone set.
  phone_table: ""
  # Words that head no foot: auto, none, a language (en, de, es, fr, it, nl, pt) or a text file
  # that lists them.
  function_words: auto
  # Seconds by which to move all labels later (or, if negative, earlier) against the sound.
  # Results keep the labels' own times.
  label_shift: 0.0
  # Take each folder for a speaker, where neither metadata nor tiers name one.
  speaker_folders: true
  # Align audio that has a transcript but no phone labels.
  align: true

# Which tier holds what: names with commas between, empty to work it out, or none.
tiers:
  # The tier of phones.
  phones: ""
  # The tier of words.
  words: ""
  # The tier of syllables, if you have one.
  syllables: ""
  # The tier that marks accents, as intervals or points.
  accents: ""
  # The tier of feet, if you have one.
  feet: ""
  # The tier of phrases, if you have one.
  phrases: ""
  # The tier with the transcription of each sentence, not its translation.
  utterances: ""
  # The tier that names each turn's speaker; or the tiers that are each one speaker's talk; or
  # turns for all that take turns.
  speakers: ""

# The stretches of speech that get a class.
units:
  # What a unit is; auto picks from what the corpus has.
  kind: auto
  # The interval tier whose labelled intervals are the units.
  tier: ""
  # Which syllables head feet: auto goes by your foot or accent tier, then stress marks, then
  # the sound; the last three pick that syllable of each content word.
  heads: auto
  # The shortest pause in an annotation that ends a phrase, in seconds.
  pause: 0.1
  # Find classes only among some units, by columns of units.csv, such as position != medial and
  # condition in (focus, given).
  where: ""

# Pitch tracking.
pitch:
  # praat is filtered autocorrelation; swiftf0 is a slower neural tracker, installed with
  # trochee[swiftf0].
  tracker: praat
  # The lowest F0 of any speaker. Each speaker's own range is found within it.
  floor_hz: 50.0
  # The highest F0 of any speaker.
  ceiling_hz: 900.0
  # A folder of pitch that you corrected in Praat; `trochee pitch` starts one.
  corrected: ""

# Phrase curves.
phrase:
  # refined (a stiff baseline, told from the accents by templates), wavelet (a low-pass alone),
  # reichel (straight baselines) or register (the speaker's level).
  method: refined
  # For Japanese: fit a declination line and a curve for each UA group, in place of the method.
  ua_groups: false

# Filling the gaps in F0.
fill:
  # copy (prosody copy from similar feet), linear or spline.
  method: copy
  # With fewer donors than this, gaps are interpolated.
  min_donors: 20
  # none, or savgol (Savitzky-Golay, order 3 and length 5).
  smoothing: none

# Turning each contour into a few numbers.
stylise:
  # orthonormal keeps the level, and its distances are in semitones; reichel uses that paper's
  # raw coefficients and 4 Hz criterion.
  method: orthonormal
  # The highest order of polynomial; reichel always stops at 3.
  max_order: 5
  # Scale each speaker's contours to the corpus's usual pitch range.
  normalise_range: true

# Finding the classes.
cluster:
  # The number of classes, or auto to choose it.
  k: auto
  # How auto chooses: tested takes the most classes with dips in density between them, or else a
  # few that differ in shape; dunn is the classic index, as in Reichel; gap; silhouette.
  select: tested
  # The most classes that auto tries.
  max_k: 10
  # What classes are found in: f0, to which add duration or intensity.
  features: [f0]
  # Columns of units.csv, such as label. Units that agree in them, and in their place in the
  # word, share a class.
  same: []
  # A foot is flat if it moves by fewer semitones than this, in a voice whose range is 6; it is
  # scaled to each speaker's range. 0 gives no flat class.
  flat_st: 1.8
  # New names for classes, such as {early-peak: H*, late-peak: H*}. Classes that are given one
  # name are merged.
  names: {}

# Your own labels. Given some, trochee labels the other units in your terms.
edits:
  # A CSV file with file, start, end, and class or exclude. Empty uses what `trochee review`
  # saved for this corpus; none uses nothing.
  file: ""
  # A tier on which you have labelled some of the units.
  tier: ""
  # Whether your labels decide the other units' classes. auto does as you chose in `trochee
  # review`, or else waits for ten labels that differ from the present classes.
  teach: auto
  # What a rename stays with when the classes are found again. With members, the run stops if
  # they are no longer a class; with names, it renames whatever has the name.
  renames: members

# Merging neighbours whose classes go together.
merge:
  # attraction merges pairs that go together strongly; significance is Reichel's rule, any
  # dependence at all; none turns merging off.
  rule: attraction
  # Significance level of the log-likelihood-ratio test.
  alpha: 0.01
  # For attraction: how far a pair must be from chance (0) towards always (1).
  min_attraction: 0.3
  # For attraction: the fewest tokens that make a pattern.
  min_count: 15
  # For attraction: the most units in one compound.
  max_units: 3

# Alignment parameter matrices.
apm:
  # A structure with fewer trusted peaks than this is pooled with others.
  min_tokens: 20
  # Fit an intercept beside the three weights.
  intercept: true
  # Also fit square-root durations, and write them to apm_sqrt.csv.
  square_root: false
  # Columns of units.csv whose categories get APMs too, in apm_by.csv.
  by: []
  # In apm_turns.csv, give the part of the rest that lies in the stressed word an extra weight.
  word_end: false
  # The column of units.csv that names each item (sentence or word), for intervals. If empty,
  # units with the same text are one item.
  item: ""

# The tables that are written.
export:
  # Write contours.csv, which is large for a large corpus.
  contours: true

# Tagging schemes to compare.
tagging:
  # Your own schemes, each a name and a list of units.csv columns, such as {mine: [tier_tones,
  # position]}.
  schemes: {}
  # A unit with an empty cell in a scheme's column is untagged and left out of the comparison;
  # with tag, being empty is one more tag, as for no accent.
  blanks: untagged

# The report and its figures.
report:
  # Put short clips of the recordings in the report; false keeps them out.
  audio: true

# The synthetic demo corpus.
demo:
  # Recordings, each of about five feet and three seconds.
  utterances: 128
  # Voices, high and low in turn.
  speakers: 4
  # Accent classes to plant, from 1 to 8.
  classes: 5
  # Chance that two feet are a rise and then a fall; needs 5 classes or more.
  pattern: 0.15
  # How much later the accents fall where the metadata's condition is shifted.
  shift_ms: 20.0
  # Random variation in height and timing; 0 is none.
  noise: 1.0

# Where the work runs. Results do not depend on it.
dask:
  # Worker processes on this machine; 0 uses every core.
  jobs: 0
  # Address of a dask.distributed scheduler to use instead.
  scheduler: ""
