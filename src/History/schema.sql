-- Version 1 of the history's format, which docs/history-format.md describes. Every later release must open it.

CREATE TABLE settings (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;

-- What a search looks at. Times are nanoseconds since 1970 UTC. A value that is not known is '', and a status -1.
CREATE TABLE transfers (
  seq INTEGER PRIMARY KEY AUTOINCREMENT,
  id TEXT NOT NULL,
  copy INTEGER NOT NULL,
  start INTEGER NOT NULL,
  stored INTEGER NOT NULL,
  outcome TEXT NOT NULL,
  verdict TEXT NOT NULL,
  cause TEXT NOT NULL,
  status INTEGER NOT NULL,
  troubles TEXT NOT NULL,
  message_count INTEGER NOT NULL,
  digest INTEGER NOT NULL,
  transferor TEXT NOT NULL,
  transferee TEXT NOT NULL,
  target TEXT NOT NULL,
  numbers TEXT NOT NULL,
  call_ids TEXT NOT NULL,
  products TEXT NOT NULL,
  endpoints BLOB NOT NULL,
  sources TEXT NOT NULL
);
CREATE UNIQUE INDEX by_id ON transfers (id, copy);
CREATE INDEX by_start ON transfers (start, seq, outcome, verdict, cause, status, troubles);
CREATE INDEX unmoved ON transfers (start, outcome, verdict, cause, status, troubles, target)
  WHERE outcome IN ('failed', 'rejected', 'cancelled');

-- The transfers themselves. Each value is one Zstandard frame.
CREATE TABLE records (seq INTEGER PRIMARY KEY, facts BLOB NOT NULL, messages BLOB NOT NULL);

-- Finds the candidates for any part of a party or a Call-ID. The writer adds to it once for each batch.
CREATE VIRTUAL TABLE trigrams USING fts5 (
  transferor, transferee, target, numbers, call_ids,
  content = transfers, content_rowid = seq, tokenize = trigram, detail = none, columnsize = 0
);

-- Counts for each minute and each hour, so that a chart need not read every transfer.
CREATE TABLE tallies (
  seconds INTEGER NOT NULL,
  start INTEGER NOT NULL,
  outcome TEXT NOT NULL,
  verdict TEXT NOT NULL,
  cause TEXT NOT NULL,
  status INTEGER NOT NULL,
  troubles TEXT NOT NULL,
  count INTEGER NOT NULL,
  PRIMARY KEY (seconds, start, outcome, verdict, cause, status, troubles)
) WITHOUT ROWID;

CREATE TRIGGER added AFTER INSERT ON transfers BEGIN
  INSERT INTO tallies VALUES
    (60, new.start - new.start % 60000000000, new.outcome, new.verdict, new.cause, new.status, new.troubles, 1),
    (3600, new.start - new.start % 3600000000000, new.outcome, new.verdict, new.cause, new.status, new.troubles, 1)
  ON CONFLICT DO UPDATE SET count = count + 1;
END;

-- Deleting a row of transfers, with any tool, deletes the whole transfer.
CREATE TRIGGER deleted AFTER DELETE ON transfers BEGIN
  DELETE FROM records WHERE seq = old.seq;
  INSERT INTO trigrams (trigrams, rowid, transferor, transferee, target, numbers, call_ids)
    VALUES ('delete', old.seq, old.transferor, old.transferee, old.target, old.numbers, old.call_ids);
  INSERT INTO tallies VALUES
    (60, old.start - old.start % 60000000000, old.outcome, old.verdict, old.cause, old.status, old.troubles, 0),
    (3600, old.start - old.start % 3600000000000, old.outcome, old.verdict, old.cause, old.status, old.troubles, 0)
  ON CONFLICT DO UPDATE SET count = count - 1;
END;

CREATE TRIGGER emptied AFTER UPDATE ON tallies WHEN new.count = 0 BEGIN
  DELETE FROM tallies WHERE (seconds, start, outcome, verdict, cause, status, troubles)
    = (new.seconds, new.start, new.outcome, new.verdict, new.cause, new.status, new.troubles);
END;
