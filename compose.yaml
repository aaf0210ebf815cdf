services:
  gaugeplan:
    build: .
    image: gaugeplan
    restart: unless-stopped
    ports:
      # Behind a proxy that signs users in, publish to it alone: "127.0.0.1:8501:8501".
      - "8501:8501"
    volumes:
      - studies:/data
      # - /srv/radar:/radar:ro
      # For sign-in by OIDC, turn on this line and GAUGEPLAN_SIGN_IN together.
      # - ./secrets.toml:/home/gaugeplan/.streamlit/secrets.toml:ro
    environment:
      GAUGEPLAN_RETENTION_DAYS: "90"
      # GAUGEPLAN_RADAR_FOLDER: /radar
      # GAUGEPLAN_SIGN_IN: oidc
      # GAUGEPLAN_QUOTA_GB: "5"
    mem_limit: 8g
    logging:
      options: { max-size: 10m, max-file: "10" }

volumes:
  studies:
