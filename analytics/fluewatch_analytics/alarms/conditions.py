"""The words of the alarms about Fluewatch itself. The worker detects these."""

from fluewatch_analytics.alarms.alarm import Verdict

CONDITIONS = {
    "collector_silent": Verdict(
        "critical",
        "Collector silent",
        "Nothing is arriving from collector {subject}, so its instruments are not being watched.",
        "Check the collector's power, network and service, and the broker. "
        "If it is still polling, its readings will follow once the link is back.",
    ),
    "clock_skew": Verdict(
        "warning",
        "Collector's clock is wrong",
        "The clock of collector {subject} differs from the worker's.",
        "Turn on time synchronisation (NTP) on both machines.",
    ),
    "journal_full": Verdict(
        "critical",
        "Journal full",
        "The journal of collector {subject} is full, and its oldest readings are being dropped.",
        "Restore the link to the worker, or give the journal more room in the plant file's [journal] table.",
    ),
    "journal_damaged": Verdict(
        "warning",
        "Journal damaged",
        "Collector {subject} found its journal damaged and set it aside. Unsent readings in it are lost.",
        "Check the collector's disk or memory card, and its power supply.",
    ),
    "twin_collectors": Verdict(
        "critical",
        "Two collectors share a name",
        "Two collectors are running under the name {subject}.",
        "Stop one, or give each its own name with --collector.",
    ),
    "disk_full": Verdict(
        "critical",
        "Disk full",
        "The disk of {subject} is full, so readings cannot be written to it.",
        "Free some space on the disk that holds the data folder. Writing resumes by itself.",
    ),
    "messages_set_aside": Verdict(
        "warning",
        "Messages set aside",
        "Messages from {subject} could not be used and were set aside.",
        "Read the worker's and the collector's logs. Check that both have the same plant file and version.",
    ),
    "readings_lost": Verdict(
        "warning",
        "Readings lost",
        "Collector {subject} no longer holds readings that the worker lacks, so the history has a gap.",
        "Nothing, if the store was restored from a backup. Otherwise check the collector's journal and disk.",
    ),
}
