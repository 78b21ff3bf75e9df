"""x"""
from forss.handover.r_script import r_script
