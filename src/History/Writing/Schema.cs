namespace EctTrace.History.Writing;

/// <summary>Turns an empty file into a history. A run that is killed on the way leaves a file that the next run finishes.</summary>
internal static class Schema
{
    public static void Ensure(Database database, bool isMasked)
    {
        if (IsUnfinished(database))
        {
            // The mark comes first, so that the file is known as ours from its first byte on.
            database.Run($"PRAGMA application_id = {HistoryFile.ApplicationId}");
            database.Run("PRAGMA auto_vacuum = INCREMENTAL; VACUUM");
            database.Write(() => Create(database, isMasked));
        }
        database.Run("PRAGMA journal_mode = WAL");
    }

    private static bool IsUnfinished(Database database) => database.Number("PRAGMA user_version") == 0;

    private static void Create(Database database, bool isMasked)
    {
        // Another writer may have been first.
        if (!IsUnfinished(database))
            return;
        using var script = new StreamReader(typeof(Schema).Assembly.GetManifestResourceStream("schema.sql")!);
        database.Run(script.ReadToEnd());
        database.Run(
            "INSERT INTO settings VALUES ($1, $2), ($3, $4), ($5, $6)",
            Settings.Masked, isMasked,
            Settings.MostSeconds, (long)HistoryOptions.DefaultAge.TotalSeconds,
            Settings.MostBytes, HistoryOptions.DefaultBytes);
        database.Run($"PRAGMA user_version = {Database.Version}");
    }
}
