"""The id of every component that a callback or a script refers to. The scripts get them as `mutuo.ids`."""

# The frame around the pages.
TABS = "tabs"
RECORDING = "recording"
ACCOUNT = "account"
ACCOUNT_PLACE = "account-place"
MAIN = "main"
CONNECTION = "connection"
DOWNLOAD = "download"
REPORT_FILE = "report-file"
LOCATION = "_pages_location"  # Dash Pages gives it this name.

# The stores through which the scripts send requests, and get answers. They outlive every page, so that an answer can
# arrive after its page has gone.
ROUTE = "route"
REQUEST = "request"
ANSWER = "answer"
JOB = "job"
JOB_ANSWER = "job-answer"
JOB_PROGRESS = "job-progress"
DOWNLOAD_REQUEST = "download-request"
DOWNLOAD_ANSWER = "download-answer"
VIEW_REQUEST = "view-request"
VIEW_ANSWER = "view-answer"
LIBRARY_REQUEST = "library-request"
LIBRARY_ANSWER = "library-answer"
PIN_REQUEST = "pin-request"
PIN_ANSWER = "pin-answer"
REPORT_REQUEST = "report-request"
REPORT_ANSWER = "report-answer"

# A result.
RESULT = "result"
STATUS_TEXT = "status-text"
PROGRESS = "progress"
CANCEL = "cancel"
RUN = "run"
FINDING = "finding"
REMEDIES = "remedies"
OFFER = "offer"
PIN = "pin"
WARNINGS = "warnings"
NOTES = "notes"
TABLE = "table"
TABLE_TITLE = "table-title"
TABLE_FRAME = "table-frame"
COMMANDS = "commands"
PROVENANCE = "provenance"

# The Recordings page and its dialog.
LIBRARY = "library"
LIBRARY_MESSAGE = "library-message"
QUOTA = "quota"
DROP_ZONE = "drop-zone"
CHOOSE_FOLDER = "choose-folder"
FILE_INPUT = "file-input"
FOLDER_INPUT = "folder-input"
UPLOADS = "uploads"
IMPORT = "import"
DIALOG = "dialog"
DIALOG_TEXT = "dialog-text"
DIALOG_CONFIRM = "dialog-confirm"
NAME_FIELD = "name-field"
NEW_NAME = "new-name"
COLLEAGUES = "colleagues"

# The viewers, and edits to a recording.
TIMELINE = "timeline"
RANGE_MARK = "range-mark"
VIEW_MARK = "view-mark"
MARKS = "marks"
MARK_FROM = "mark-from"
MARK_TO = "mark-to"
MARK_TEXT = "mark-text"
EDIT_MESSAGE = "edit-message"
EVENTS = "events"
POLARITY = "polarity"
CLOCK_TIME = "clock-time"
REVISION = "revision"
OLD_KIND = "old-kind"
NEW_KIND = "new-kind"
CAP = "cap"
RR_LIST = "rr-list"

# The saved montages on the Channels page.
MONTAGE_FORM = "montage-form"
MONTAGE_NAME = "montage-name"
MONTAGE_LIST = "montage-list"
MONTAGE_MESSAGE = "montage-message"

# The Compare and Report pages.
GROUPS = "groups"
REPORT_TITLE = "report-title"
REPORT_MESSAGE = "report-message"

# The Studies page. It also has the drop zone and the list of uploads.
STUDY_LIST = "study-list"
STUDY_MESSAGE = "study-message"
STUDY_WARNINGS = "study-warnings"
STUDY_DROP = "study-drop"
STUDY_SEARCH = "study-search"
STUDY_TABLE = "study-table"

# The starts of ids that end in the name of a figure or an example.
CARD_PREFIX = "card-"
CAPTION_PREFIX = "caption-"
KNOB_PREFIX = "knob-"

# The keys of ids that callbacks match by pattern, such as {CONTROL: "bins"}.
FRAME = "frame"
PAGE = "page"
CONTROL = "control"
SWITCH = "switch"
FIGURE = "figure"
TRACES = "traces"
OVERVIEW = "overview"
DRAG = "drag"
CHANNELS = "channels"
STUDIES = "studies"
LISTING = "listing"


def by_name() -> dict[str, str]:
    return {name: value for name, value in globals().items() if name.isupper()}
