"""What the dashboard needs beside its pages: open studies, jobs and the operator's settings."""

from .. import log
from ..environment import check_settings
from ..outputs.wording.release import other_release
from ..pipeline.memory import Memory
from ..version import VERSION
from .custody import give_copy
from .jobs import Job
from .lists import User, known_users, remember_study, studies_of, welcome_user
from .open_study import OpenStudy
from .operator import radar_folder, retention_days, setting, sign_in_has_ended, without_paths
from .quota import usage
from .sign_in import closed, sign_in_method
from .steps import steps_of
from .studies import delete, find, hold
from .tasks import (
    PATIENCE_S,
    Check,
    Stage,
    cancel,
    design_again,
    follows_changes,
    in_queue,
    is_designing,
    is_prepared,
    place,
    prepare,
    queue_length,
    sketch_of,
    start_check,
    start_design,
    was_tried,
)
from .tidying import start_tidying
from .trials import Trial, can_try, try_site, with_storms
