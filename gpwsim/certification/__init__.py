"""Certifies a broker's FIX client: tells it what to do, and judges what it sends."""
