import { DatabaseSync } from 'node:sqlite'

/** Runs statements on a database that an application has open too. */
export const sqlite =
  (file) =>
  (sql, ...values) => {
    using database = new DatabaseSync(file, { timeout: 60_000 })
    return database.prepare(sql).all(...values)
  }
